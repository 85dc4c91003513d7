"""Running a scheme on drops: plug-ins, repair, failures and result rows."""
