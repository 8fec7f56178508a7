using CD8Cluster.Studies.Data.Times;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Columns;

/// <summary>Finds the row of headings under any titles.</summary>
internal sealed class HeadingRow(Grid grid, TableOptions options)
{
    private const int MaxTitleRows = 100;

    private readonly OutputNames outputs = new(options.Outputs);

    /// <summary>Its place among the grid's rows.</summary>
    public int Find()
    {
        // The surer signs are looked for first, since a title may hold a word such as "Date".
        Func<int, bool>[] signs = [HasStatedTime, HasTimeAndOutput, HasPlainSigns, HasAnyTime, HasOutput];
        int[] rows = [.. Enumerable.Range(0, Math.Min(grid.Rows.Count, MaxTitleRows))];
        int[] candidates = Array.FindAll(rows, row => Filled(row).Length >= 2 && !IsRemark(row));
        foreach (Func<int, bool> sign in signs)
        {
            if (candidates.FirstOrDefault(sign, -1) is >= 0 and var found)
            {
                return found;
            }
        }

        return rows.MaxBy(row => Filled(row).Length);
    }

    private static TimeClaim Claim(Cell cell) => TimeHeading.Claim(cell.Text);

    private Cell[] Filled(int row) => Array.FindAll(grid.Rows[row], cell => !cell.IsEmpty);

    private Cell[] Below(int row) => grid.Rows[Math.Min(row + 1, grid.Rows.Count - 1)];

    private bool IsTime(Cell cell) => TimeLabel.IsTime(cell, options.Time);

    private bool IsLabelledTime(Cell cell) =>
        TimeLabel.Of(cell.Text) is not null || options.Time.Labels.ContainsKey(cell.Text);

    // Such as "Time:, 10:30" or "Date, 2024-03-01", above a table that is wider.
    private bool IsRemark(int row) =>
        Filled(row) is [var name, var value]
        && (name.Text.EndsWith(':') || (Claim(name) != TimeClaim.None && value.Text is [>= '0' and <= '9', ..]))
        && grid.Rows.Skip(row + 1)
            .Take(MaxTitleRows)
            .Any(later => later.Any(cell => Claim(cell) != TimeClaim.None || Headings.IsDonor(cell.Text)));

    private bool HasStatedTime(int row) =>
        options.Columns.Time is { } stated
        && Filled(row).Any(cell => Headings.AreAlike(cell.Text, stated) || cell.Text == stated);

    private bool HasOutput(int row) => Filled(row).Any(cell => outputs.Find(cell.Text) is not null);

    private bool HasTimeAndOutput(int row) =>
        HasOutput(row) && Filled(row).Any(cell => Claim(cell) >= TimeClaim.Date && outputs.Find(cell.Text) is null);

    private bool HasPlainSigns(int row)
    {
        Cell[] filled = Filled(row);
        bool hasDonor = filled.Any(cell => Headings.IsDonor(cell.Text));
        return filled.Any(cell => Claim(cell) is TimeClaim.Plain or TimeClaim.CapitalT)
            || filled.Count(IsLabelledTime) >= 2
            || HasEmptyCorner(row)
            || (hasDonor && (filled.Any(IsTime) || IsLabelledTime(Below(row)[0])))
            || (hasDonor && filled.Count(cell => TimeLabel.In(cell.Text) is not null) >= 2);
    }

    private bool HasAnyTime(int row) =>
        Filled(row).Any(cell => Claim(cell) >= TimeClaim.Date)
        || Filled(row).Count(cell => TimeLabel.In(cell.Text) is not null || CalendarDates.IsDate(cell)) >= 2;

    private bool HasEmptyCorner(int row)
    {
        int first = Filled(row)[0].Column - 1;
        if (first == 0 || !Below(row).Any(IsTime))
        {
            return false;
        }

        Cell[] left = [.. Below(row).Take(first)];
        bool isHeadedBelow = left.Any(cell => Claim(cell) >= TimeClaim.Descriptive || Headings.IsDonor(cell.Text));
        return !Grid.At(Below(row), first - 1).IsEmpty && !isHeadedBelow;
    }
}
