using CD8Cluster.Studies.Data.Times;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Columns;

/// <summary>Blocks of rows that stand one under another, each below a row that holds only its name.</summary>
internal sealed class Sections
{
    private readonly Dictionary<int, string> nameByLine = [];

    /// <summary>Takes the names, and any repeats of the headings, out of the table's rows.</summary>
    public Sections(Table table)
    {
        TableColumn[] headed = [.. table.Columns.Where(column => !column.IsContinued && !column.Heading.IsEmpty)];
        bool hasRepeats =
            table.LeaveOut(
                row => headed.Length > 1 && headed.All(column => column.At(row).Text == column.Heading.Text),
                "that repeat the headings"
            ) > 0;

        // The first block may be named above the headings. A title is told from that by what follows.
        string? first = table.Rows.Count > 0 ? NameIn(table.Rows[0]) : null;
        string? title = table.Titles.Count > 0 ? NameIn(table.Titles[^1]) : null;
        bool titleIsName = title is not null && (hasRepeats || table.Options.ConditionNamed(title) is not null);
        string? current = first ?? (titleIsName ? title : null);
        if (current is null)
        {
            return;
        }

        foreach (Cell[] row in table.Rows)
        {
            current = NameIn(row) ?? current;
            nameByLine[row[0].Line] = current;
        }

        table.LeaveOut(row => NameIn(row) is not null, "with a name and no values");
    }

    /// <summary>Empty where the table is one block.</summary>
    public string NameAt(int line) => nameByLine.GetValueOrDefault(line, "");

    private static string? NameIn(Cell[] row) =>
        Array.FindAll(row, cell => !cell.IsEmpty) is [var only]
        && !NumberReader.LooksNumeric(only.Text)
        && TimeLabel.Of(only.Text) is null
        && only.Column <= 2
            ? only.Text
            : null;
}
