using System.Globalization;
using System.Text.RegularExpressions;
using CD8Cluster.Analyses;
using CD8Cluster.Analyses.Summaries;
using CD8Cluster.Models;

namespace CD8Cluster.Reports.Text;

/// <summary>Phrases that several parts of a report share.</summary>
internal static partial class Words
{
    public static string List(IReadOnlyList<string> items) =>
        items.Count < 2 ? string.Concat(items) : $"{string.Join(", ", items.SkipLast(1))} and {items[^1]}";

    public static string Time(double time) => time.ToString("G6", CultureInfo.InvariantCulture);

    /// <summary>A narrow posterior needs more figures for its quantiles to differ.</summary>
    public static string[] Quantiles(ParameterSummary parameter)
    {
        double width = (parameter.Q975 - parameter.Q025) / Math.Abs(parameter.Median);
        int figures = width > 0 ? (int)Math.Clamp(Math.Ceiling(2 - Math.Log10(width)), 3, 10) : 4;
        return
        [
            NumberText.Number(parameter.Q025, figures),
            NumberText.Number(parameter.Median, figures),
            NumberText.Number(parameter.Q975, figures),
        ];
    }

    public static string Prior(PriorSpec prior) =>
        LongNumber()
            .Replace(prior.ToString(), number => Time(double.Parse(number.Value, CultureInfo.InvariantCulture)));

    /// <summary>Quoted so that a POSIX shell takes it as one word and runs none of it.</summary>
    public static string ShellWord(string text) =>
        PlainWord().IsMatch(text) ? text : $"'{text.Replace("'", "'\\''", StringComparison.Ordinal)}'";

    [GeneratedRegex(@"\d+\.\d{7,}")]
    private static partial Regex LongNumber();

    [GeneratedRegex(@"\A[\w.=/+-]+\z")]
    private static partial Regex PlainWord();
}
