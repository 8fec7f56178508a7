using CD8Cluster.Storage;

namespace CD8Cluster.Analyses.Posteriors;

/// <summary>
/// Equally weighted draws from a posterior, a column for each parameter. The same posterior always gives the same ones.
/// </summary>
internal sealed record PosteriorSample(int Count, double[][] Columns)
{
    private const int MaxDraws = 20_000;
    private const int MaxValues = 1 << 21;

    /// <summary>The row of the posterior that each draw is.</summary>
    public int[] Rows { get; private init; } = [];

    /// <summary>See <see cref="Posterior.OfDonors"/>.</summary>
    public Func<int, double[]> OfDonors { get; private init; } = _ => [];

    /// <summary>Stratified resampling, which keeps every row once where they are few and equally weighted.</summary>
    public static PosteriorSample Of(ModelResults model)
    {
        if (model.Posterior.Count == 0)
        {
            return new(0, [.. model.Parameters.Select(_ => Array.Empty<double>())]);
        }

        double[] buffer = model.Posterior.Weights();
        int max = Math.Clamp(MaxValues / Math.Max(1, model.Parameters.Count), 1000, MaxDraws);
        int[] rows = new int[buffer.Min() == buffer.Max() ? Math.Min(max, buffer.Length) : max];
        double total = buffer.Sum();
        double below = buffer[0];
        for (int draw = 0, row = 0; draw < rows.Length; draw++)
        {
            while (below < (draw + Offset(draw)) * total / rows.Length && row < buffer.Length - 1)
            {
                below += buffer[++row];
            }

            rows[draw] = row;
        }

        return new(
            rows.Length,
            [
                .. model.Parameters.Select(
                    (_, parameter) =>
                    {
                        model.Posterior.Parameter(parameter, buffer);
                        return Array.ConvertAll(rows, row => buffer[row]);
                    }
                ),
            ]
        )
        {
            Rows = rows,
            OfDonors = model.Posterior.OfDonors,
        };
    }

    /// <summary>
    /// At most this many places among <paramref name="count"/>, one from each of that many equal stretches.
    /// </summary>
    public static int[] Spaced(int count, int max) =>
        [
            .. Enumerable
                .Range(0, Math.Min(count, max))
                .Select(place =>
                {
                    long from = (long)place * count / Math.Min(count, max);
                    long to = (place + 1L) * count / Math.Min(count, max);
                    return (int)(from + (long)(Offset(place) * (to - from)));
                }),
        ];

    public PosteriorSample Thin(int max)
    {
        int[] rows = Spaced(Count, max);
        return this with
        {
            Count = rows.Length,
            Columns = [.. Columns.Select(column => Array.ConvertAll(rows, row => column[row]))],
            Rows = Rows.Length == 0 ? [] : Array.ConvertAll(rows, row => Rows[row]),
        };
    }

    public double[] Draw(int draw) => Array.ConvertAll(Columns, column => column[draw]);

    // Rows take turns among a sampler's islands, so a fixed stride could meet only one of them. Golden-ratio steps meet
    // all.
    private static double Offset(int place) => (0.5 + (place * 0.6180339887498949)) % 1;
}
