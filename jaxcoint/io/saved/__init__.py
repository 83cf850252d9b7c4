"""Result tables, written and opened again."""
