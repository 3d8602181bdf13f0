seed = 7


def below(limit: int) -> int:
    global seed
    seed = seed * 48271 % 2147483647
    return seed % limit


def main() -> None:
    side = int(input())
    maze = ["".join("#" if below(4) == 0 else "." for _ in range(side)) for _ in range(side)]
    steps = [[0] * side for _ in range(side)]
    frontier = [(side // 2 - 1, side // 2 - 1)]
    distance = reached = 0
    while frontier:
        distance += 1
        edge = frontier.copy()
        frontier.clear()
        for row, column in edge:
            for down, across in ((1, 0), (-1, 0), (0, 1), (0, -1)):
                r, c = row + down, column + across
                if r < 0 or c < 0 or r >= side or c >= side or maze[r][c] == "#" or steps[r][c] > 0:
                    continue
                steps[r][c] = distance
                reached += 1
                frontier.append((r, c))
    print(f"{reached} cells within {distance} steps")


main()
