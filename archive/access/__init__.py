"""Who may see and do what: logins, tokens, embargoes, throttles, and their middleware."""
