def main(limit: int, rounds: int) -> None:
    total = 0
    for _ in range(rounds):
        crossed = [0] * limit
        for n in range(2, limit):
            if not crossed[n]:
                total += 1
                for multiple in range(n * n, limit, n):
                    crossed[multiple] = 1
    print(total)


main(1_000_000, 60)
