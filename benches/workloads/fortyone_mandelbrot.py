def main() -> None:
    limit = int(input())
    for row in range(24):
        down = row * 2.2 / 23 - 1.1
        for column in range(70):
            across = column * 2.6 / 69 - 2.03
            x = y = 0.0
            turns = 0
            while turns < limit and x * x + y * y <= 4:
                x, y = x * x - y * y + across, 2 * x * y + down
                turns += 1
            print("#" if turns == limit else turns % 10, end="")
        print()


main()
