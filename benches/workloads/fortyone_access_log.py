seed = 7


def below(limit: int) -> int:
    global seed
    seed = seed * 48271 % 2147483647
    return seed % limit


def main() -> None:
    paths = ["/index.html", "/api/users", "/api/orders", "/static/logo.png", "/static/site.css", "/about"]
    hits: dict[str, int] = {}
    slowest: dict[str, int] = {}
    failures = 0
    for _ in range(int(input())):
        fields = f"GET {paths[below(6)]} {200 + 100 * below(4)} {below(900)}ms".split()
        path = fields[1]
        if path.startswith("/static/") or path.endswith(".html"):
            path = "files"
        if fields[2].startswith("5"):
            failures += 1
        time = int(fields[-1].replace("ms", ""))
        hits[path] = hits.get(path, 0) + 1
        slowest[path] = max(time, slowest.get(path, 0))
    for path, count in hits.items():
        print(f"{path:<14}{count:>8}{slowest[path]:>5}")
    print(failures)


main()
