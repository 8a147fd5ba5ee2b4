"""Project files, reports and exports."""
