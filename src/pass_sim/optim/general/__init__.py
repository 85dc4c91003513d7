"""One search for every kind of design, in any physics. It sees only links and a surrogate."""
