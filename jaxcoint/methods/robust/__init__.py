"""The error-correction Bayes factor."""
