using CD8Cluster.Inference.Samplers;
using CD8Cluster.Studies.Data;

namespace CD8Cluster.Storage.Files;

/// <summary>A model's posterior as Parquet: draw, distance, weight, and a typed column for each parameter.</summary>
internal static class PosteriorFile
{
    private const int ValuesPerRowGroup = 1 << 20;
    private const int SmallGroup = 4096;
    private const string Draw = "draw";
    private const string Distance = "distance";
    private const string Weight = "weight";

    public static string[] ColumnNames(IEnumerable<ParameterColumn> parameters) =>
        ParameterColumnNames.Distinct(parameters.Select(parameter => ParameterColumnNames.Plain(parameter.Name)));

    public static Task WriteAsync(
        string path,
        IReadOnlyList<ParameterColumn> parameters,
        IEnumerable<PosteriorRow> rows
    ) => ParquetFiles.WriteAsync(path, RowGroups(parameters, rows));

    public static async Task<Posterior> OpenAsync(string path, IReadOnlyList<ParameterColumn> parameters)
    {
        (IReadOnlyList<string> headings, long count) = await ParquetFiles.DescribeAsync(path);

        // Release 0.1.0 did not rename columns that differ only in case.
        string[] names = ColumnNames(parameters);
        IEnumerable<string> written = names.All(headings.Contains)
            ? names
            : parameters.Select(parameter => ParameterColumnNames.Plain(parameter.Name));
        return new((int)count, Reader(Draw), Reader(Distance), Reader(Weight), [.. written.Select(Reader)]);

        ColumnReader Reader(string name) =>
            into => ParquetFiles.ReadNumbersAsync(path, name, into).GetAwaiter().GetResult();
    }

    /// <summary>The columns that name something settable, from a posterior or any other Parquet file.</summary>
    public static async Task<ParameterTable> ReadParametersAsync(string path, IReadOnlyList<string> settable)
    {
        (IReadOnlyList<string> headings, long rows) = await ParquetFiles.DescribeAsync(path);
        var columns = new OrderedDictionary<string, double[]>();
        var used = new List<string>();
        foreach (string name in settable)
        {
            if (ParameterColumnNames.Find(name, headings, settable) is { } heading)
            {
                used.Add(heading);
                columns[name] = new double[rows];
                await ParquetFiles.ReadNumbersAsync(path, heading, columns[name]);
            }
        }

        return new(columns, (int)rows, [.. headings.Except(used)])
        {
            Locate = (name, row) => new($"{path}, row {row}, column {name}"),
        };
    }

    // Row groups have a fixed size, so the file does not depend on how the rows arrived.
    private static IEnumerable<IReadOnlyList<Column>> RowGroups(
        IReadOnlyList<ParameterColumn> parameters,
        IEnumerable<PosteriorRow> rows
    )
    {
        int fullSize = Math.Max(1024, ValuesPerRowGroup / (ParameterColumnNames.Leading.Length + parameters.Count));

        // Room for a full group would cost a small run more than writing it does.
        bool isSmall = rows.Take(SmallGroup).Count() < SmallGroup;
        var group = new RowGroup(parameters, isSmall ? Math.Min(SmallGroup, fullSize) : fullSize);
        foreach (PosteriorRow row in rows)
        {
            group.Add(row);
            if (group.IsFull)
            {
                yield return group.Take();
            }
        }

        yield return group.Take();
    }

    // The arrays are reused, so a group must be written before the next is filled.
    private sealed class RowGroup(IReadOnlyList<ParameterColumn> parameters, int size)
    {
        private readonly long[] draws = new long[size];
        private readonly double[] distances = new double[size];
        private readonly double[] weights = new double[size];
        private readonly Array[] values =
        [
            .. parameters.Select(parameter => parameter.IsInteger ? (Array)new long[size] : new double[size]),
        ];
        private int filled;

        public bool IsFull => filled == size;

        public void Add(PosteriorRow row)
        {
            draws[filled] = row.Draw;
            distances[filled] = row.Distance;
            weights[filled] = row.Weight;
            ReadOnlySpan<double> own = row.Parameters.Span[..values.Length];
            for (int parameter = 0; parameter < own.Length; parameter++)
            {
                if (values[parameter] is double[] reals)
                {
                    reals[filled] = own[parameter];
                }
                else
                {
                    ((long[])values[parameter])[filled] = (long)own[parameter];
                }
            }

            filled++;
        }

        public Column[] Take()
        {
            IEnumerable<Column> ofParameters = ColumnNames(parameters).Zip(values, Filled);
            Column[] columns =
            [
                Filled(Draw, draws),
                Filled(Distance, distances),
                Filled(Weight, weights),
                .. ofParameters,
            ];
            filled = 0;
            return columns;
        }

        private Column Filled(string name, Array all)
        {
            if (IsFull)
            {
                return new(name, all);
            }

            return new(name, all is double[] reals ? reals[..filled] : ((long[])all)[..filled]);
        }
    }
}
