"""Making a campaign, and editing its settings."""
