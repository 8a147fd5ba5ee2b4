"""The panels of the Forecast page, one for each tab."""
