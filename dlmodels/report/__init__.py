"""Results as text, figures and the HTML report."""
