def main() -> None:
    passes = int(input())
    stems = ["a", "of", "the", "over", "under", "between", "throughout"]
    lines: list[str] = []
    seed = 41
    for _ in range(5000):
        line = ""
        for _ in range(10):
            seed = seed * 48271 % 2147483647
            line += f"{stems[seed % 7]}{seed // 7 % (seed % 9001 + 1)} "
        lines.append(line)

    counts: dict[str, int] = {}
    for _ in range(passes):
        for line in lines:
            for word in line.split():
                counts[word] = counts.get(word, 0) + 1

    commonest = max(counts, key=counts.__getitem__)
    print(len(counts), commonest, counts[commonest], sep="\n")


main()
