using CD8Cluster.Inference.Noise;
using CD8Cluster.Inference.Statistics;
using MathNet.Numerics.Distributions;

namespace CD8Cluster.Inference.Prediction;

/// <summary>
/// The measurements at one time, whose mean is <paramref name="Score"/> predictive standard deviations above the
/// prediction.
/// </summary>
internal sealed record Departure(string Condition, string Output, double Time, int Points, int Outside, double Score);

/// <summary>
/// Sets the data against the posterior predictive distribution. It uses the data twice, so it finds only gross misfit.
/// </summary>
internal sealed record FitCheck(IReadOnlyList<Departure> Departures)
{
    private const double FalseAlarm = 0.001;
    private const double NotableShare = 0.2;

    public int Points => Departures.Sum(departure => departure.Points);

    /// <summary>How many measurements lie outside the 95% band with noise.</summary>
    public int Outside => Departures.Sum(departure => departure.Outside);

    // The points share one curve and are not independent, so the share must also be large.
    public bool HasManyOutside =>
        Outside > NotableShare * Points && 1 - Binomial.CDF(0.05, Points, Outside - 1) < FalseAlarm;

    /// <summary>The worst time, if chance is unlikely to give one so bad among this many.</summary>
    public Departure? Outlier
    {
        get
        {
            Departure? worst = Departures.MaxBy(departure => Math.Abs(departure.Score));
            double chance = worst is null ? 1 : 2 * Departures.Count * Normal.CDF(0, 1, -Math.Abs(worst.Score));
            return chance < FalseAlarm ? worst : null;
        }
    }

    /// <summary>
    /// Covers the data at the sample's times whose noise it holds. A random model scatters even without noise, and
    /// may be so skewed that a score means nothing inside the band.
    /// </summary>
    public static IEnumerable<Departure> Of(string condition, TrajectorySample sample, bool isRandom = false) =>
        from trajectory in sample.Plan.Trajectories
        from series in trajectory.Observed
        where
            (series.Noise.HasDensity || isRandom)
            && (series.Spread.IsConstant || sample.Plan.Outputs.Contains(series.Spread))
        from same in series.Points.GroupBy(point => point.Time)
        let time = Array.BinarySearch(sample.Plan.Times, same.Key)
        where time >= 0
        let band = Band.Of(sample.Measurements(series, time))
        where band.Draws > 1
        let outside = same.Count(point =>
            (point.Value < band.Lower && !point.IsAbove) || (point.Value > band.Upper && !point.IsBelow)
        )
        let score = same.Any(point => point.IsCensored)
            ? CensoredScore(sample, series, time, [.. same])
            : Score(sample, series, time, [.. same.Select(point => point.Value)])
        select new Departure(
            condition,
            trajectory.Name,
            same.Key,
            same.Count(),
            outside,
            isRandom && 2 * outside <= same.Count() ? 0 : score
        );

    // Data and new measurements alike are read at the limits. The gap is then set against one measurement's spread.
    private static double CensoredScore(TrajectorySample sample, Series series, int time, Observation[] points)
    {
        var range = new AssayRange(points.Max(point => point.Range.Low), points.Min(point => point.Range.High));
        double[] measured = Band.KeepFinite(sample.Measurements(series, time)).ToArray();
        double[] plain = Band.KeepFinite(Array.ConvertAll(measured, series.Scaled)).ToArray();
        if (range.Low >= range.High || plain.Length < 2)
        {
            return 0;
        }

        double gap = points.Average(point => Read(point.Value)) - measured.Average(Read);
        return gap == 0 ? 0 : gap / Weighted.Moments(plain, []).Sd;

        double Read(double value) => series.Scaled(range.Censor(value));
    }

    private static double Score(TrajectorySample sample, Series series, int time, double[] data)
    {
        (double Centre, double Variance)[] draws =
        [
            .. sample
                .Read(series.Value, time)
                .Zip(sample.Read(series.Spread, time), Moments)
                .Where(draw => double.IsFinite(draw.Centre + draw.Variance)),
        ];
        if (draws.Length < 2)
        {
            return 0;
        }

        (double mean, double sd) = Weighted.Moments([.. draws.Select(draw => draw.Centre)], []);
        double gap = data.Average(series.Scaled) - mean;
        return gap == 0 ? 0 : gap / Math.Sqrt((sd * sd) + (draws.Average(draw => draw.Variance) / data.Length));

        (double Centre, double Variance) Moments(double value, double spread)
        {
            double centre = series.Scaled(value);
            double scale = series.Noise.DataPerCentre(spread);
            return (centre * scale, Math.Pow(series.Noise.Width(centre, spread) * scale, 2));
        }
    }
}
