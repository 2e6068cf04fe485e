"""Results as text, PDF documents and exports."""
