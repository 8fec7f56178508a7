using System.Runtime.CompilerServices;

namespace CD8Cluster.Inference.Prediction;

/// <summary>
/// A median and its central 95% band, over the <paramref name="Draws"/> that had a value; NaN where none had.
/// </summary>
internal sealed record Band(double Lower, double Median, double Upper, int Draws)
{
    /// <summary>
    /// Overwrites the values. Every run ends by taking a thousand or so of these, so it selects and does not sort.
    /// </summary>
    public static Band Of(Span<double> values)
    {
        values = KeepFinite(values);
        int lower = ((values.Length + 39) / 40) - 1;
        int middle = (values.Length - 1) / 2;
        int upper = (int)(((39L * values.Length) + 39) / 40) - 1;
        if (values.IsEmpty)
        {
            return new(double.NaN, double.NaN, double.NaN, 0);
        }

        double median = Select(values, middle);
        double low = Select(values[..(middle + 1)], lower);
        double high = upper == middle ? median : Select(values[(middle + 1)..], upper - middle - 1);
        return new(low, median, high, values.Length);
    }

    /// <summary>Moves the finite values to the front, and returns them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Span<double> KeepFinite(Span<double> values)
    {
        int count = 0;
        foreach (double value in values)
        {
            values[count] = value;
            count += double.IsFinite(value) ? 1 : 0;
        }

        return values[..count];
    }

    // Hoare's selection: nothing before the place is then larger than its value, and nothing after it smaller.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Select(Span<double> values, int place)
    {
        for (int low = 0, high = values.Length - 1; low < high; )
        {
            double pivot = values[(low + high) / 2];
            int left = low;
            int right = high;
            while (left <= right)
            {
                while (values[left] < pivot)
                {
                    left++;
                }

                while (values[right] > pivot)
                {
                    right--;
                }

                if (left <= right)
                {
                    (values[left], values[right]) = (values[right], values[left]);
                    left++;
                    right--;
                }
            }

            low = right < place ? left : low;
            high = place < left ? right : high;
        }

        return values[place];
    }
}
