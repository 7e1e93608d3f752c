"""From the keys of [biology] and of selectivity to schedules by age."""
