def sort(items: list[int], low: int, high: int) -> None:
    if low >= high:
        return
    pivot, i, j = items[(low + high) // 2], low, high
    while i <= j:
        while items[i] < pivot:
            i += 1
        while items[j] > pivot:
            j -= 1
        if i <= j:
            items[i], items[j] = items[j], items[i]
            i += 1
            j -= 1
    sort(items, low, j)
    sort(items, i, high)


def main() -> None:
    count = int(input())
    items: list[int] = []
    seed = 41
    for _ in range(count):
        seed = seed * 48271 % 2147483647
        items.append(seed)
    sort(items, 0, count - 1)
    checksum = 0
    for item in items:
        checksum = (checksum * 31 + item) % 1000000007
    print(checksum)


main()
