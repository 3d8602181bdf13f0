//! A tape of cells and a pointer: SimpleLang, SimpleLang++ and Brainfck++.
