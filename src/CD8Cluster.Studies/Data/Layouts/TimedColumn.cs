using System.Text.RegularExpressions;
using CD8Cluster.Studies.Data.Columns;
using CD8Cluster.Studies.Data.Times;
using CD8Cluster.Studies.Tables;

namespace CD8Cluster.Studies.Data.Layouts;

/// <summary>
/// A column whose headings give a time. <paramref name="Rest"/> is what else they say, but for replicate marks.
/// </summary>
internal sealed partial record TimedColumn(TableColumn Column, Cell Time, string Rest)
{
    public bool IsBare => NumberReader.LooksNumeric(Time.Text);

    /// <summary>Null if its headings give no time.</summary>
    public static TimedColumn? Of(Table table, TableColumn column)
    {
        bool isOwnTime = TimeLabel.IsSpelledOut(column.Heading, table.Options.Time);
        if (!isOwnTime && Split(table, column.Band) is var (outer, besides))
        {
            string under =
                Subheading().IsMatch(column.Heading.Text) && table.Outputs.Find(column.Heading.Text) is null
                    ? ""
                    : column.Heading.Text;
            return new(column, outer, $"{besides} {under}".Trim());
        }

        return Split(table, column.Heading) is var (time, rest) ? new(column, time, rest) : null;
    }

    private static (Cell Time, string Besides)? Split(Table table, Cell heading)
    {
        string text = heading.Text;
        if (TimeLabel.IsTime(heading, table.Options.Time) && !text.EndsWith('%'))
        {
            return (heading, TimeLabel.Of(text)?.Rest ?? "");
        }

        if (TimeLabel.In(text) is { } label)
        {
            return (heading with { Text = label.Text }, ReplicateMark().Replace(label.Rest, ""));
        }

        string bare = Headings.Bare(text);
        if (bare != text && TimeLabel.IsTime(heading with { Text = bare }, table.Options.Time) && !text.EndsWith('%'))
        {
            string inBrackets = text[bare.Length..].Trim(' ', '(', ')', '[', ']');
            return TimeUnit.Named(inBrackets) is null
                ? (heading with { Text = bare }, ReplicateMark().Replace(inBrackets, ""))
                : (heading with { Text = $"{bare} {inBrackets}" }, "");
        }

        // R writes the heading 7 as X7, and reshape() joins an output's name to it.
        Match numbered = Numbered().Match(text);
        string name = numbered.Groups["name"].Value;
        bool isTime = numbered.Success && (name.Length == 0 || table.Outputs.Find(name) is not null);
        return isTime ? (heading with { Text = numbered.Groups["time"].Value }, name) : null;
    }

    [GeneratedRegex(
        @"(?:^|[ _.]+)(?:(?:rep(?:licate)?|r|#)[ _.]*)?[0-9]{1,3}$|^:?Y[0-9]{1,3}$|^n ?= ?[0-9]+$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex ReplicateMark();

    [GeneratedRegex(@"^(?:(?:rep(?:licate)?|r|y|#|well|mouse|m)?[ _.]*[0-9]{1,3}|[a-h])$", RegexOptions.IgnoreCase)]
    private static partial Regex Subheading();

    [GeneratedRegex(@"^(?:X|(?<name>.+?)[._])(?<time>[0-9]{1,9}(?:\.[0-9]+)?)$")]
    private static partial Regex Numbered();
}
