# Draws the peer benchmark's CSV as an SVG:
#     awk -f bench_c/peers/chart.awk peers.csv > peers.svg
# Each bar is the fastest peer's time over ours, at the degree where that is least.
function x(ratio) { return 360 + 150 * log(ratio < 0.3 ? 0.3 : ratio) / log(10) }
function text(at, y, anchor, words) { printf "<text x='%.0f' y='%d' text-anchor='%s'>%s</text>\n", at, y, anchor, words }

BEGIN { FS = "\"" }
NR > 1 {
    split($3, field, ",")
    if (field[3] == "bbspline") {
        ours = field[4]
    } else if (!($2 in least) || field[4] / ours < least[$2]) {
        if (!seen[$2]++) works[++count] = $2
        least[$2] = field[4] / ours
        peer[$2] = field[3]
    }
}
END {
    pitch = 20
    bottom = 36 + pitch * count
    printf "<svg xmlns='http://www.w3.org/2000/svg' width='800' height='%d' font-family='sans-serif' font-size='12'>\n", bottom + 26
    print "<rect width='100%' height='100%' fill='white'/>"
    text(400, 20, "middle", "Times as fast as the fastest peer, at the worst degree")
    for (i = split("0.5 1 2 5 10 20 50 100", ticks, " "); i > 0; i--) {
        printf "<path d='M%.0f 32V%d' stroke='#ddd'/>\n", x(ticks[i]), bottom
        text(x(ticks[i]), bottom + 16, "middle", ticks[i] "x")
    }
    for (i = 1; i <= count; i++) {
        y = 24 + pitch * i
        ratio = least[works[i]]
        text(262, y + 4, "end", works[i])
        printf "<path d='M%.0f %dH%.0f' stroke-width='11' stroke='#3d7dd8'/>\n", x(1), y, x(ratio)
        text(x(ratio > 1 ? ratio : 1) + 6, y + 4, "start", sprintf("%.1fx %s", ratio, peer[works[i]]))
    }
    print "</svg>"
}
