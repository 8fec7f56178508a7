namespace CD8Cluster.Tests.Simulation.Differential;

/// <summary>
/// A reference that shares no code or method with the product: extrapolated linearly implicit Euler (Deuflhard 1985).
/// It is told of every break, and holds the relative error of every amount down to the floor.
/// </summary>
internal sealed class SlowSolver(Network network, double tolerance, double floor)
{
    private const int Columns = 7;
    private const int MaxSteps = 60_000;

    private readonly int size = network.Start.Length;
    private double lastBreak;

    /// <summary>The greatest amount of each species.</summary>
    public double[] Peaks { get; } = [.. network.Start];

    /// <summary>The amounts at each of the network's times; null if that takes too many steps.</summary>
    public double[][]? Solve()
    {
        IEnumerable<double> breaks = network
            .Flows.SelectMany(flow => flow.Schedule.Breaks)
            .Where(time => time is > 0 and < 1);
        var results = new List<double[]>();
        double[] amounts = network.Start;
        int steps = 0;
        foreach (double stop in breaks.Union(network.Times).Order())
        {
            double since = 0;
            double step = 1e-9;
            for (double length = stop - lastBreak; since < length && steps < MaxSteps; steps++)
            {
                step = Math.Min(step, length - since);
                (double[] next, double error) = Extrapolate(amounts, since, step);
                if (error <= 1)
                {
                    since = step == length - since ? length : since + step;
                    amounts = Array.ConvertAll(next, amount => Math.Max(amount, 0));
                    Array.Copy(Peaks.Zip(amounts, Math.Max).ToArray(), Peaks, size);
                }

                step *= double.IsNaN(error) ? 0.1 : Math.Clamp(0.8 * Math.Pow(error, -1.0 / Columns), 0.1, 3);
            }

            lastBreak = stop;
            results.AddRange(network.Times.Contains(stop) ? [amounts] : []);
        }

        return steps < MaxSteps ? [.. results] : null;
    }

    // Gaussian elimination without pivoting, which would mix amounts of very different sizes.
    private static void Factorise(double[,] matrix, int size)
    {
        for (int pivot = 0; pivot < size; pivot++)
        {
            for (int row = pivot + 1; row < size; row++)
            {
                matrix[row, pivot] /= matrix[pivot, pivot];
                for (int column = pivot + 1; column < size; column++)
                {
                    matrix[row, column] -= matrix[row, pivot] * matrix[pivot, column];
                }
            }
        }
    }

    private static void Substitute(double[,] factors, double[] values)
    {
        for (int row = 0; row < values.Length; row++)
        {
            for (int column = 0; column < row; column++)
            {
                values[row] -= factors[row, column] * values[column];
            }
        }

        for (int row = values.Length - 1; row >= 0; row--)
        {
            for (int column = row + 1; column < values.Length; column++)
            {
                values[row] -= factors[row, column] * values[column];
            }

            values[row] /= factors[row, row];
        }
    }

    private (double[] Amounts, double Error) Extrapolate(double[] start, double since, double step)
    {
        double[,] jacobian = Jacobian(start, since);
        double[][] table =
        [
            .. Enumerable.Range(2, Columns).Select(parts => Euler(start, since, step, parts, jacobian)),
        ];
        double error = 0;
        for (int species = 0; species < size; species++)
        {
            double correction = 0;
            for (int column = 1; column < Columns; column++)
            {
                for (int row = Columns - 1; row >= column; row--)
                {
                    double shift =
                        (table[row][species] - table[row - 1][species]) / (((row + 2.0) / (row + 2 - column)) - 1);
                    table[row][species] += shift;
                    correction = shift;
                }
            }

            double amount = table[^1][species];
            double allowed = tolerance * (start[species] + Math.Abs(amount) + floor);
            error = Math.Max(error, Math.Max(Math.Abs(correction) / allowed, -amount / (tolerance * floor)));
        }

        return (table[^1], error);
    }

    private double[] Euler(double[] start, double since, double step, int parts, double[,] jacobian)
    {
        double part = step / parts;
        double[,] matrix = new double[size, size];
        for (int row = 0; row < size; row++)
        {
            for (int column = 0; column < size; column++)
            {
                matrix[row, column] = (row == column ? 1 : 0) - (part * jacobian[row, column]);
            }
        }

        Factorise(matrix, size);
        double[] amounts = [.. start];
        double[] change = new double[size];
        for (int done = 0; done < parts; done++)
        {
            Array.Clear(change);
            foreach (Flow flow in network.Flows)
            {
                double moved = part * Speed(flow, since + ((done + 1) * part)) * flow.Law.Value(amounts);
                foreach ((int species, int sign) in flow.Changes)
                {
                    change[species] += sign * moved;
                }
            }

            Substitute(matrix, change);
            for (int species = 0; species < size; species++)
            {
                amounts[species] += change[species];
            }
        }

        return amounts;
    }

    private double Speed(Flow flow, double since) => flow.Constant * flow.Schedule.Value(lastBreak, since);

    // The method keeps its order with any matrix, so differences will do.
    private double[,] Jacobian(double[] amounts, double since)
    {
        double[,] jacobian = new double[size, size];
        for (int column = 0; column < size; column++)
        {
            double[] moved = [.. amounts];
            double shift = 1e-7 * (amounts[column] + floor);
            moved[column] += shift;
            foreach (Flow flow in network.Flows)
            {
                double slope = Speed(flow, since) * (flow.Law.Value(moved) - flow.Law.Value(amounts)) / shift;
                foreach ((int species, int sign) in flow.Changes)
                {
                    jacobian[species, column] += sign * slope;
                }
            }
        }

        return jacobian;
    }
}
