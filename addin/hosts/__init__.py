"""What each spreadsheet needs in order to call the worksheet functions."""
