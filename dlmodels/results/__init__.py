"""What the results of all verbs have in common."""
