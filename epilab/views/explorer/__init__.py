"""The scenario explorer: a web page with no code in sight."""
