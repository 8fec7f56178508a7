using CD8Cluster.Inference.Samplers;

namespace CD8Cluster.Storage;

/// <summary>Fills the start of an array with one column of a posterior.</summary>
internal delegate void ColumnReader(double[] into);

/// <summary>A posterior sample, read a column at a time so that ten million rows need little memory.</summary>
internal sealed class Posterior(
    int count,
    ColumnReader draws,
    ColumnReader distances,
    ColumnReader weights,
    IReadOnlyList<ColumnReader> parameters
)
{
    public int Count => count;

    /// <summary>Reads one of the quantities that donors draw: each row's donors in turn.</summary>
    public Func<int, double[]> OfDonors { get; set; } = _ => [];

    public static Posterior Of(IEnumerable<PosteriorRow> rows, int parameters)
    {
        ColumnReader[] ofParameters =
        [
            .. Enumerable.Range(0, parameters).Select(index => Reader(row => row.Parameters.Span[index])),
        ];
        return new(
            rows.Count(),
            Reader(row => row.Draw),
            Reader(row => row.Distance),
            Reader(row => row.Weight),
            ofParameters
        );

        ColumnReader Reader(Func<PosteriorRow, double> value) =>
            into =>
            {
                foreach ((int index, PosteriorRow row) in rows.Index())
                {
                    into[index] = value(row);
                }
            };
    }

    /// <summary>The number of each row's draw or, for the likelihood, of its particle.</summary>
    public double[] Draws() => Read(draws, null);

    /// <summary>
    /// For the likelihood, minus the log-likelihood. Pass an array to have it filled in place of a new one.
    /// </summary>
    public double[] Distances(double[]? into = null) => Read(distances, into);

    /// <summary>They sum to one.</summary>
    public double[] Weights(double[]? into = null) => Read(weights, into);

    public double[] Parameter(int index, double[]? into = null) => Read(parameters[index], into);

    private double[] Read(ColumnReader column, double[]? into)
    {
        into ??= new double[count];
        column(into);
        return into;
    }
}
