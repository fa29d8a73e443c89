"""Every option, declared once for the command line, the Python API, study files and docs."""
