"""The third step for each publisher whose files have a layout of their own."""
