using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Times;

/// <summary>Chooses the column of times, where several headings may claim to be it.</summary>
internal static class TimeColumn
{
    /// <summary>Null if no heading names the time. The column is not claimed.</summary>
    public static TableColumn? Find(Table table)
    {
        TableColumn[] headed = [.. table.Free.Where(column => CanBeTime(table, column))];
        TableColumn[] holdingTimes = Array.FindAll(headed, table.HoldsTimes);
        TableColumn[] candidates =
            holdingTimes.Length > 0
                ? holdingTimes
                : Array.FindAll(headed, column => Claim(column) >= TimeClaim.CapitalT);
        return candidates.OrderByDescending(Claim).ThenByDescending(IsDay).FirstOrDefault();
    }

    /// <summary>Refuses or warns if another column could as well be the time.</summary>
    public static void Question(Table table, TableColumn chosen)
    {
        IEnumerable<TableColumn> rivals = table.Free.Where(column =>
            column != chosen && Claim(column) >= TimeClaim.CapitalT && table.HoldsTimes(column)
        );
        foreach (TableColumn rival in rivals.ToArray())
        {
            (double Own, double Other)[] pairs = Pairs(table, chosen, rival);
            bool isSameHeading = rival.Heading.Text == chosen.Heading.Text;
            bool isCapitalT = Claim(rival) == TimeClaim.CapitalT;
            if (pairs.Length == 0 || (isCapitalT && IsDay(chosen)) || (AreProportional(pairs) && !isSameHeading))
            {
                continue;
            }

            string doubt = $"both '{chosen.Name}' and '{rival.Name}' could be the time";
            bool isRivalFiner = IsStepwise(pairs.Select(pair => (pair.Other, pair.Own))) && !IsStepwise(pairs);
            if (isSameHeading)
            {
                throw table.Error(
                    rival.Heading,
                    $"'{rival.Name}' heads two columns. Put tables that stand side by side on sheets of their own, "
                        + "or one under the other."
                );
            }

            bool isInConflict = IsDay(chosen) ? isRivalFiner : !IsStepwise(pairs);
            if (Claim(rival) == Claim(chosen) && isInConflict)
            {
                throw table.Error(rival.Heading, $"{doubt}. Say which, as in {Phrases.ColumnKey("time", rival.Name)}.");
            }

            if (isCapitalT || Claim(rival) == Claim(chosen) || !IsStepwise(pairs))
            {
                table.Warn(
                    chosen.Heading,
                    $"{doubt}, and '{chosen.Name}' was taken. Say which, "
                        + $"as in {Phrases.ColumnKey("time", chosen.Name)}."
                );
            }
        }
    }

    private static TimeClaim Claim(TableColumn column) =>
        column.IsContinued ? TimeClaim.None : TimeHeading.Claim(column.Heading.Text);

    private static bool IsDay(TableColumn column) =>
        column.Heading.Text.Equals("day", StringComparison.OrdinalIgnoreCase);

    private static bool CanBeTime(Table table, TableColumn column) =>
        Claim(column) > TimeClaim.Abbreviation
        || (Claim(column) == TimeClaim.Abbreviation && column == table.Free.First());

    private static (double Own, double Other)[] Pairs(Table table, TableColumn own, TableColumn other) =>
        [
            .. table
                .Rows.Select(row => (Own: Number(own.At(row)), Other: Number(other.At(row))))
                .Where(pair => double.IsFinite(pair.Own) && double.IsFinite(pair.Other))
                .Distinct(),
        ];

    private static double Number(Cell cell) =>
        NumberReader.Rough(cell) is var bare && double.IsNaN(bare)
            ? TimeLabel.Of(cell.Text)?.Number ?? double.NaN
            : bare;

    // The same instants in two units, give or take rounding.
    private static bool AreProportional((double Own, double Other)[] pairs)
    {
        (double own, double other) = pairs.MaxBy(pair => Math.Abs(pair.Own));
        return pairs.All(pair => Math.Abs((pair.Other * own) - (pair.Own * other)) <= 1e-3 * Math.Abs(own * other))
            && (own != 0 || other == 0)
            && pairs.DistinctBy(pair => pair.Own).Count() == pairs.Length;
    }

    // Whether the second follows from the first and never falls as it rises, as the week follows from the day.
    private static bool IsStepwise(IEnumerable<(double From, double To)> pairs)
    {
        (double From, double To)[] ordered = [.. pairs.Order()];
        return ordered
            .Zip(ordered.Skip(1))
            .All(step => step.First.From < step.Second.From && step.First.To <= step.Second.To);
    }
}
