using CD8Cluster.Inference.Samplers;
using CD8Cluster.Studies.Results;

namespace CD8Cluster.Studies.RunFolders;

/// <summary>A model's posterior as Parquet: draw, distance, weight, and a typed column for each parameter.</summary>
internal static class PosteriorFile
{
    private const int ValuesPerRowGroup = 1 << 20;
    private static readonly string[] Leading = ["draw", "distance", "weight"];

    public static string ColumnName(string parameter) => Leading.Contains(parameter, StringComparer.OrdinalIgnoreCase) ? $"parameter_{parameter}" : parameter;

    public static Task WriteAsync(string path, IReadOnlyList<ParameterColumn> parameters, IEnumerable<double[]> rows) => ParquetFiles.WriteAsync(path, RowGroups(parameters, rows));

    public static async Task<Posterior> OpenAsync(string path, IReadOnlyList<ParameterColumn> parameters)
    {
        string[] names = Names(parameters);
        return new((int)(await ParquetFiles.DescribeAsync(path)).Rows, (column, into) => ParquetFiles.ReadNumbersAsync(path, names[column], into).GetAwaiter().GetResult());
    }

    private static string[] Names(IReadOnlyList<ParameterColumn> parameters) => [.. Leading, .. parameters.Select(parameter => ColumnName(parameter.Name))];

    // Row groups have a fixed size, so the file does not depend on how the rows arrived. The arrays are reused.
    private static IEnumerable<IReadOnlyList<Column>> RowGroups(IReadOnlyList<ParameterColumn> parameters, IEnumerable<double[]> rows)
    {
        string[] names = Names(parameters);
        int size = Math.Max(1024, ValuesPerRowGroup / names.Length), filled = 0;
        Array[] columns = [.. names.Select((_, column) =>
            column == 0 || (column >= ModelFit.LeadingColumns && parameters[column - ModelFit.LeadingColumns].IsInteger) ? (Array)new long[size] : new double[size])];
        foreach (double[] piece in rows)
        {
            for (int start = 0; start < piece.Length; start += names.Length)
            {
                for (int column = 0; column < names.Length; column++)
                {
                    if (columns[column] is double[] reals)
                    {
                        reals[filled] = piece[start + column];
                    }
                    else
                    {
                        ((long[])columns[column])[filled] = (long)piece[start + column];
                    }
                }

                if (++filled == size)
                {
                    yield return [.. names.Zip(columns, (name, values) => new Column(name, values))];
                    filled = 0;
                }
            }
        }

        yield return [.. names.Zip(columns, (name, values) => new Column(name, values is double[] reals ? reals[..filled] : ((long[])values)[..filled]))];
    }
}
