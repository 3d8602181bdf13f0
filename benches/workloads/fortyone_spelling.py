seed = 7


def below(limit: int) -> int:
    global seed
    seed = seed * 48271 % 2147483647
    return seed % limit


def random_word() -> str:
    return "".join("etaoinshrdlu"[below(12)] for _ in range(5 + below(6)))


def edits(a: str, b: str) -> int:
    above = list(range(len(b) + 1))
    for letter in a:
        row = [above[0] + 1]
        for j, other in enumerate(b):
            row.append(min(above[j] + (letter != other), min(row[-1], above[j + 1]) + 1))
        above = row
    return above[-1]


def main() -> None:
    dictionary = [random_word() for _ in range(1000)]
    total = 0
    for _ in range(int(input())):
        word = random_word()
        total += min(edits(word, known) for known in dictionary)
    print(total)


main()
