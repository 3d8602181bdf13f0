def main() -> None:
    print(0)
    total = 0
    for _ in range(int(input())):
        crossed = [0] * 60000
        for n in range(2, 60000):
            if not crossed[n]:
                total += 1
                for multiple in range(n * n, 60000, n):
                    crossed[multiple] = 1
    print(total % 65536)


main()
