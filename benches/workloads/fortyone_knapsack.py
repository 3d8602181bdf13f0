def main() -> None:
    capacity = int(input())
    best = [0] * (capacity + 1)
    seed = 41
    for _ in range(2000):
        seed = seed * 48271 % 2147483647
        weight, worth = seed % 200 + 1, seed // 200 % 1000
        for room in range(capacity, weight - 1, -1):
            with_it = best[room - weight] + worth
            if with_it > best[room]:
                best[room] = with_it
    print(best[capacity])


main()
