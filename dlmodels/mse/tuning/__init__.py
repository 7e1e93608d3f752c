"""The buffer and control rule that give the most catch for a stated risk."""
