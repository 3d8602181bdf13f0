from math import sqrt


class Body:
    def __init__(self, x: float, y: float, vx: float, vy: float, mass: float) -> None:
        self.x, self.y, self.vx, self.vy, self.mass = x, y, vx, vy, mass


def main() -> None:
    bodies = [Body(0, 0, 0, 0, 39.47), Body(5.2, 0, 0, 2.755, 0.0377), Body(0, 9.5, -2.03, 0, 0.0113)]
    for _ in range(150000):
        for i in range(3):
            p = bodies[i]
            for j in range(i + 1, 3):
                q = bodies[j]
                dx, dy = p.x - q.x, p.y - q.y
                d2 = dx * dx + dy * dy
                mag = 0.001 / (d2 * sqrt(d2))
                p.vx -= dx * q.mass * mag
                p.vy -= dy * q.mass * mag
                q.vx += dx * p.mass * mag
                q.vy += dy * p.mass * mag
            p.x += 0.001 * p.vx
            p.y += 0.001 * p.vy
    for body in bodies[1:]:
        print(int(body.x * 1000))
        print(int(body.y * 1000))


main()
