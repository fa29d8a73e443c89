"""Files in and out: a reader or writer per format, and the dataset catalogue."""
