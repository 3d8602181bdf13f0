def main() -> None:
    starts = ["GET /index/", "GET /images/", "POST /orders/", "PUT /"]
    lines: list[str] = []
    seed = 41
    for _ in range(int(input())):
        seed = seed * 48271 % 2147483647
        lines.append(f"{starts[seed % 4]}{seed} 200 OK")
    lines.sort()
    print(*lines[99999::100000], sep="\n")


main()
