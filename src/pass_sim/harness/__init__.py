"""Running a scheme on drops: plug-ins, failures and result rows."""
