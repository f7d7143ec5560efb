"""From scores to probabilities, estimates and doubts. It knows nothing of the rounds."""
