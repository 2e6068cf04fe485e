"""The pages and dialogs that set up a campaign, its plan and its rig."""
