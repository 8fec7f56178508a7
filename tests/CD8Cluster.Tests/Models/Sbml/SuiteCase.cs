using System.Globalization;
using CD8Cluster.Tests.Support;

namespace CD8Cluster.Tests.Models.Sbml;

/// <summary>One semantic case of the SBML Test Suite.</summary>
internal sealed class SuiteCase(string sample, string id, bool isCore, string[] tags)
{
    private readonly Dictionary<string, string> settings = File.ReadLines(
            Paths.Outside($"outside/{sample}/{id}/settings.txt")
        )
        .Select(line => line.Split(':'))
        .Where(parts => parts.Length == 2)
        .ToDictionary(parts => parts[0], parts => parts[1].Trim());

    public string Id => id;

    public bool IsCore => isCore;

    public string[] Tags => tags;

    public string ModelPath => Paths.Outside($"outside/{sample}/{id}/model.xml");

    public double[] Times =>
        [
            .. Enumerable
                .Range(0, (int)Number(settings["steps"]) + 1)
                .Select(step =>
                    Number(settings["start"]) + (step * Number(settings["duration"]) / Number(settings["steps"]))
                ),
        ];

    public static IEnumerable<SuiteCase> All(Func<string, bool>? wanted = null, string sample = "sbml") =>
        File.ReadLines(Paths.Outside($"outside/{sample}/index.csv"))
            .Skip(1)
            .Select(line => line.Split(','))
            .Where(cells => wanted?.Invoke(cells[0]) ?? true)
            .Select(cells => new SuiteCase(sample, cells[0], cells[2] == "yes", cells[3].Split(' ')));

    public static double Number(string text) =>
        text.Trim().ToUpperInvariant() switch
        {
            "INF" => double.PositiveInfinity,
            "-INF" => double.NegativeInfinity,
            var plain => double.Parse(plain, CultureInfo.InvariantCulture),
        };

    /// <summary>The setting variables, amount or concentration.</summary>
    public string[] List(string key) =>
        settings[key].Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);

    /// <summary>
    /// The first value outside the case's own tolerances, or null. Rows are times, and columns are its variables.
    /// </summary>
    public string? Mismatch(double[][] actual)
    {
        double[][] expected =
        [
            .. File.ReadLines(Paths.Outside($"outside/{sample}/{id}/results.csv"))
                .Skip(1)
                .Where(line => line.Trim() != "")
                .Select(line => line.Split(',').Skip(1).Select(Number).ToArray()),
        ];
        Assert.Equal(expected.Select(row => row.Length), actual.Select(row => row.Length));
        double absolute = Number(settings["absolute"]);
        double relative = Number(settings["relative"]);
        return expected
            .SelectMany(
                (row, time) =>
                    row.Select(
                        (right, column) => (Right: right, Found: actual[time][column], Time: time, Column: column)
                    )
            )
            .Where(pair =>
                !(
                    double.IsFinite(pair.Right)
                        ? Math.Abs(pair.Found - pair.Right) <= absolute + (relative * Math.Abs(pair.Right))
                        : pair.Right.Equals(pair.Found)
                )
            )
            .Select(pair =>
                $"{id}: {List("variables")[pair.Column]} is {pair.Found} at time {Times[pair.Time]}, not {pair.Right}"
            )
            .FirstOrDefault();
    }
}
