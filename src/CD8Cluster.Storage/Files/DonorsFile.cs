using CD8Cluster.Inference;
using CD8Cluster.Inference.Donors;
using CD8Cluster.Inference.Samplers;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Studies.Data;

namespace CD8Cluster.Storage.Files;

/// <summary>
/// The donors' own values as Parquet, with a row for each draw of the posterior and each donor: draw, weight, donor,
/// the drawn quantities, and then those worked out from them.
/// </summary>
internal static class DonorsFile
{
    private const int RowsPerGroup = 1 << 18;
    private const int LeadingColumns = 3;

    public static Task WriteAsync(string path, Problem problem, IEnumerable<PosteriorRow> rows)
    {
        int donors = problem.Donors.Members.Count;
        IEnumerable<PosteriorRow[]> groups = rows.Chunk(Math.Max(1, RowsPerGroup / donors)).DefaultIfEmpty([]);
        return ParquetFiles.WriteAsync(path, groups.Select(group => Columns(problem, group)));
    }

    /// <summary>Reads a drawn quantity: each draw's donors in turn.</summary>
    public static async Task<double[]> ReadAsync(string path, int quantity)
    {
        (IReadOnlyList<string> headings, long count) = await ParquetFiles.DescribeAsync(path);
        double[] values = new double[count];
        await ParquetFiles.ReadNumbersAsync(path, headings[LeadingColumns + quantity], values);
        return values;
    }

    private static IReadOnlyList<Column> Columns(Problem problem, PosteriorRow[] rows)
    {
        DonorPopulation population = problem.Donors;
        string[] drawn = [.. population.Quantities.Select(quantity => quantity.Name)];
        var interpreter = new Interpreter(
            drawn.Select(Expr.Parameter).Concat(population.Derived.Select(derived => derived.Value)),
            [.. problem.InputNames(null).Concat(population.CovariateNames).Select(Expr.Parameter)]
        );
        string[] names = [.. drawn, .. population.Derived.Select(derived => derived.Name)];
        double[][] columns = Array.ConvertAll(names, _ => new double[rows.Length * population.Members.Count]);
        double[] slots = new double[interpreter.SlotCount];
        double[] values = new double[names.Length];
        int parameters = problem.Parameters.Count;
        for (int line = 0; line < columns[0].Length; line++)
        {
            (int row, int donor) = Math.DivRem(line, population.Members.Count);
            ReadOnlySpan<double> draw = rows[row].Parameters.Span;
            draw[..parameters].CopyTo(slots);
            draw.Slice(parameters + (donor * drawn.Length), drawn.Length).CopyTo(slots.AsSpan(parameters));
            population.Members[donor].Covariates.CopyTo(slots, parameters + drawn.Length);
            interpreter.Run(slots, values);
            for (int column = 0; column < values.Length; column++)
            {
                columns[column][line] = values[column];
            }
        }

        string[] headings = ParameterColumnNames.Distinct(names.Select(Heading));
        return
        [
            new("draw", rows.SelectMany(row => population.Members.Select(_ => row.Draw)).ToArray()),
            new("weight", rows.SelectMany(row => population.Members.Select(_ => row.Weight)).ToArray()),
            new("donor", rows.SelectMany(_ => population.Members.Select(member => member.Name)).ToArray()),
            .. headings.Zip(columns, (heading, column) => new Column(heading, column)),
        ];

        static string Heading(string name) =>
            name.Equals("donor", StringComparison.OrdinalIgnoreCase)
                ? $"parameter_{name}"
                : ParameterColumnNames.Plain(name);
    }
}
