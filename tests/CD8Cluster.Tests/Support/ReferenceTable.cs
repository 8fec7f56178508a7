using System.Globalization;

namespace CD8Cluster.Tests.Support;

/// <summary>A table made by scripts/reference-distributions.py: a name, then numbers.</summary>
internal static class ReferenceTable
{
    public static ILookup<string, double[]> Read(string file) =>
        File.ReadLines(Paths.Reference(file))
            .Skip(1)
            .Select(line => line.Split('\t'))
            .ToLookup(cells => cells[0], cells => Array.ConvertAll(cells[1..], Number));

    private static double Number(string cell) =>
        double.Parse(cell.Replace("inf", "Infinity", StringComparison.Ordinal), CultureInfo.InvariantCulture);
}
