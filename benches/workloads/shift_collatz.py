def main(limit: int) -> None:
    winner = longest = 0
    for start in range(1, limit):
        n, steps = start, 0
        while n != 1:
            n = n // 2 if n % 2 == 0 else n * 3 + 1
            steps += 1
        if steps > longest:
            winner, longest = start, steps
    print(winner, longest)


main(1_000_000)
