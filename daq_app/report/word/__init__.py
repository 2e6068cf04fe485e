"""The report for Word. python-docx holds the package, and the body is written as XML text, which is much faster."""
