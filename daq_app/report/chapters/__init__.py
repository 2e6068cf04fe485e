"""What the client's report says, chapter by chapter. It knows nothing of PDF or Word."""
