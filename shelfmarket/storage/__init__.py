"""Result folders: writing them, continuing them, and reading them back."""
