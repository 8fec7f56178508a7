using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Summaries;

/// <summary>
/// The statistics that summaries are made of. Those over time take values in the order of their times.
/// </summary>
internal static class Descriptive
{
    public static double Mean(Span<double> values)
    {
        double sum = 0;
        foreach (double value in values)
        {
            sum += value;
        }

        return sum / values.Length;
    }

    public static double Variance(Span<double> values) => Scatter(values, 0) / (values.Length - 1);

    public static double Sd(Span<double> values) => Math.Sqrt(Variance(values));

    /// <summary>Interpolates between the sorted values, as R and NumPy do by default.</summary>
    public static Statistic Quantile(double probability) =>
        values =>
        {
            // A sort puts NaN first.
            values.Sort();
            double place = probability * (values.Length - 1);
            int below = (int)place;
            double part = place - below;
            double between = part == 0 ? values[below] : ((1 - part) * values[below]) + (part * values[below + 1]);
            return double.IsNaN(values[0]) ? double.NaN : between;
        };

    /// <summary>The largest value, or for a <paramref name="sign"/> of -1 the smallest.</summary>
    public static Statistic Extreme(int sign) => values => values[PlaceOfExtreme(values, sign)];

    /// <summary>The first of the times, if several tie.</summary>
    public static Statistic TimeOfExtreme(double[] times, int sign) =>
        values => PlaceOfExtreme(values, sign) is var place && double.IsNaN(values[place]) ? double.NaN : times[place];

    /// <summary>By the trapezoid rule, from the first time to the last.</summary>
    public static Statistic Area(double[] times) =>
        values =>
        {
            double area = 0;
            for (int i = 1; i < times.Length; i++)
            {
                area += (times[i] - times[i - 1]) * (values[i] + values[i - 1]) / 2;
            }

            return area;
        };

    /// <summary>Of the least-squares line.</summary>
    public static Statistic Slope(double[] times)
    {
        double middle = Mean(times);
        double scatter = Scatter(times, 0);
        return values =>
        {
            double sum = 0;
            for (int i = 0; i < times.Length; i++)
            {
                sum += (times[i] - middle) * (values[i] - values[0]);
            }

            return sum / scatter;
        };
    }

    /// <summary>As R's acf, with the lag counted in measurements. That of a constant series is 0.</summary>
    public static Statistic Autocorrelation(int lag) =>
        values => Scatter(values, 0) is var scatter && scatter == 0 ? 0 : Scatter(values, lag) / scatter;

    /// <summary>The root mean square of the differences of this order.</summary>
    public static Statistic Roughness(int order) =>
        values =>
        {
            for (int pass = 1; pass <= order; pass++)
            {
                for (int i = 0; i < values.Length - pass; i++)
                {
                    values[i] = values[i + 1] - values[i];
                }
            }

            return Math.Sqrt(Gaussian.SquaredLength(values[..^order]) / (values.Length - order));
        };

    private static int PlaceOfExtreme(Span<double> values, int sign)
    {
        int best = 0;
        for (int i = 1; i < values.Length; i++)
        {
            best = double.IsNaN(values[i]) || sign * values[i] > sign * values[best] ? i : best;
        }

        return best;
    }

    // Σ (x[i] - mean) (x[i + lag] - mean). Working from the first value makes that of equal values exactly zero.
    private static double Scatter(Span<double> values, int lag)
    {
        double shift = 0;
        foreach (double value in values)
        {
            shift += (value - values[0]) / values.Length;
        }

        double sum = 0;
        for (int i = lag; i < values.Length; i++)
        {
            sum += (values[i] - values[0] - shift) * (values[i - lag] - values[0] - shift);
        }

        return sum;
    }
}
