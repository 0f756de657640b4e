"""What reviewers are handed: the live Excel workbook, and the HTML report with its plots."""
