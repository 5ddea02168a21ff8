"""Result tables, risk profiles and figures."""
