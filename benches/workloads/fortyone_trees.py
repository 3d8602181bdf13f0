class Tree:
    __slots__ = ("branches",)

    def __init__(self) -> None:
        self.branches: list[Tree] = []


def grow(depth: int) -> Tree:
    tree = Tree()
    if depth > 0:
        tree.branches.append(grow(depth - 1))
        tree.branches.append(grow(depth - 1))
    return tree


def count(tree: Tree) -> int:
    branches = tree.branches
    return 1 + count(branches[0]) + count(branches[1]) if branches else 1


print(sum(count(grow(14)) for _ in range(int(input()))))
