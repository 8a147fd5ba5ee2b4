"""Network autocorrelation and residual checks."""
