"""The study of designed menus, and its report."""
