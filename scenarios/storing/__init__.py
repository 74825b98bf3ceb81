"""The one way to write files and folders: whole or not at all, and never over anything that is not ours."""
