"""The paper's figures at their printed size. They are drawn by matplotlib, so they need no browser."""
