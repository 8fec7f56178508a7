using System.Text;

namespace CD8Cluster.Reports.Text;

/// <summary>Plain aligned columns: the first few to the left, numbers to the right.</summary>
internal static class TextTable
{
    public static string Render(
        IReadOnlyList<string> headings,
        IEnumerable<IReadOnlyList<string>> rows,
        int leftColumns = 1
    )
    {
        List<IReadOnlyList<string>> lines = [headings, .. rows];
        int[] widths = [.. headings.Select((_, column) => lines.Max(line => line[column].Length))];
        lines.Insert(1, [.. widths.Select(width => new string('-', width))]);
        var text = new StringBuilder();
        foreach (IReadOnlyList<string> line in lines)
        {
            text.Append(
                    string.Join(
                            "  ",
                            line.Select(
                                (cell, column) =>
                                    column < leftColumns ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column])
                            )
                        )
                        .TrimEnd()
                )
                .Append('\n');
        }

        return text.ToString();
    }
}
