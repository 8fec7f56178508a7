namespace CD8Cluster.Reports.Text;

/// <summary>
/// Plain aligned columns: the first few to the left, numbers to the right. A table that is too wide is set closer, or
/// has its headings folded, or at last is cut into blocks that each repeat the first columns. No text is ever dropped.
/// </summary>
internal static class TextTable
{
    public const int MaxWidth = 80;

    private const string Gap = "  ";
    private const string NarrowGap = " ";
    private const int WidestLabels = 52;

    public static string Render(
        IReadOnlyList<string> headings,
        IEnumerable<IReadOnlyList<string>> rows,
        int leftColumns = 1
    )
    {
        IReadOnlyList<string>[] body = [.. rows];
        TextColumn[] columns =
        [
            .. headings.Select(
                (heading, index) => new TextColumn(heading, [.. body.Select(row => row[index])], index < leftColumns)
            ),
        ];
        if (Width(columns) <= MaxWidth)
        {
            return Block(columns, Gap);
        }

        if (Width(columns, NarrowGap) <= MaxWidth)
        {
            return Block(columns, NarrowGap);
        }

        TextColumn[] folded = WithFoldedHeadings(columns);
        TextColumn[] labels = Narrowed(folded[..leftColumns], Width(folded) <= MaxWidth ? MaxWidth : WidestLabels);
        int room = MaxWidth - Width(labels) - Gap.Length;
        var blocks = new List<List<TextColumn>> { new(labels) };
        foreach (TextColumn column in folded[leftColumns..].Select(column => column.AtMost(room)))
        {
            if (Width([.. blocks[^1], column]) > MaxWidth)
            {
                blocks.Add([.. labels]);
            }

            blocks[^1].Add(column);
        }

        return string.Join('\n', blocks.Select(block => Block(block, Gap)));
    }

    private static int Width(IReadOnlyList<TextColumn> columns, string gap = Gap) =>
        columns.Sum(column => column.Width + gap.Length) - gap.Length;

    // As few as will do, starting with those that save the most.
    private static TextColumn[] WithFoldedHeadings(TextColumn[] columns)
    {
        TextColumn[] folded = [.. columns];
        IEnumerable<int> bySaving = Enumerable
            .Range(0, columns.Length)
            .OrderBy(index => columns[index].Narrowest().Width - columns[index].Width);
        foreach (int index in bySaving.TakeWhile(_ => Width(folded) > MaxWidth))
        {
            folded[index] = columns[index].Narrowest();
        }

        return folded;
    }

    private static TextColumn[] Narrowed(TextColumn[] labels, int width)
    {
        for (int most = width; Width(labels) > width; most--)
        {
            labels = [.. labels.Select(column => column.AtMost(most))];
        }

        return labels;
    }

    private static string Block(IReadOnlyList<TextColumn> columns, string gap)
    {
        IEnumerable<string> headings = Lines(columns, gap, column => column.Heading, sitsLow: true);
        IEnumerable<string> rule = Lines(columns, gap, column => new('-', column.Width));
        IEnumerable<string> body = Enumerable
            .Range(0, columns[0].Cells.Length)
            .SelectMany(row => Lines(columns, gap, column => column.Cells[row]));
        return string.Concat(headings.Concat(rule).Concat(body).Select(line => $"{line}\n"));
    }

    private static IEnumerable<string> Lines(
        IReadOnlyList<TextColumn> columns,
        string gap,
        Func<TextColumn, string> text,
        bool sitsLow = false
    )
    {
        List<string>[] cells = [.. columns.Select(column => column.Fold(text(column)))];
        int height = cells.Max(cell => cell.Count);
        return Enumerable
            .Range(0, height)
            .Select(line =>
                string.Join(gap, columns.Zip(cells, (column, cell) => column.Pad(Piece(cell, line)))).TrimEnd()
            );

        string Piece(List<string> cell, int line) =>
            cell.ElementAtOrDefault(sitsLow ? line - height + cell.Count : line) ?? "";
    }

    private sealed record TextColumn(string Heading, string[] Cells, bool IsLeft)
    {
        public int Width { get; private init; } = Cells.Append(Heading).Max(text => text.Length);

        /// <summary>As narrow as its cells and the words of its heading allow.</summary>
        public TextColumn Narrowest() =>
            this with
            {
                Width = Cells.Concat(Heading.Split(' ')).Max(text => text.Length),
            };

        public TextColumn AtMost(int width) => this with { Width = Math.Min(Width, width) };

        public string Pad(string text) => IsLeft ? text.PadRight(Width) : text.PadLeft(Width);

        /// <summary>Breaks at a space where it can.</summary>
        public List<string> Fold(string text)
        {
            var lines = new List<string>();
            while (text.Length > Math.Max(1, Width))
            {
                int space = text.LastIndexOf(' ', Width);
                int end = space > 0 ? space : Math.Max(1, Width);
                lines.Add(text[..end]);
                text = text[end..].TrimStart(' ');
            }

            return [.. lines, text];
        }
    }
}
