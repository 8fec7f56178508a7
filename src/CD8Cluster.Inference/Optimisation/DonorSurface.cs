using CD8Cluster.Inference.Fitting;
using CD8Cluster.Inference.Numerics;
using CD8Cluster.Inference.Statistics;

namespace CD8Cluster.Inference.Optimisation;

/// <summary>
/// The likelihood of the population's parameters, with each donor's own values integrated out by Laplace's method with
/// the Gauss-Newton curvature, as in the conditional estimation of Lindstrom and Bates (1990). Maximising over the
/// donors' values instead would drive every spread to an end of its range. The features are the donors' shares of the
/// log-likelihood, which gives the outer curvature of Berndt, Hall, Hall and Hausman (1974).
/// </summary>
internal sealed class DonorSurface(CompiledProblem problem) : ISurface
{
    private const int MaxIterations = 30;
    private const double InnerStep = 1e-5;
    private const double Settled = 1e-5;
    private const double LongestStep = 1.5;

    // The donors' values of a probe cannot all be held at once in a large cohort.
    private const int MaxValues = 1 << 21;

    private readonly DataSurface draws = new(problem);
    private readonly int size = problem.Prior.Donors.Size;
    private readonly int donors = problem.Prior.Donors.DonorCount;
    private readonly DataGroup[] groups = [.. problem.Groups];
    private readonly int[] owners =
    [
        .. from subject in problem.Subjects
        from _ in subject.Groups.SelectMany(same => same)
        select subject.Subject.Donor!.Value,
    ];

    public double DifferenceStep => 1e-3;

    public void Evaluate(IReadOnlyList<Probe> probes)
    {
        int atOnce = Math.Max(1, MaxValues / ((size + 1) * (problem.Prior.Count + (2 * groups.Length))));
        Lockstep.Run(draws, probes.Select(Integrate), atOnce);
    }

    public void Weigh(Probe at, Span<double> scores, Span<double> information)
    {
        scores.Fill(1);
        information.Fill(1);
    }

    // Given the population, donors are independent, so one draw tries a step for all of them.
    private IEnumerable<Probe[]> Integrate(Probe probe)
    {
        double[] modes = probe.DonorModes.Length > 0 ? [.. probe.DonorModes] : new double[donors * size];
        DonorState[] states = [.. modes.Chunk(size).Select(mode => new DonorState(mode))];
        for (int iteration = 0; iteration < MaxIterations && states.Any(state => !state.IsSettled); iteration++)
        {
            double[] tried = [.. probe.Z, .. states.SelectMany(state => state.Next)];
            Probe[] points = [new(tried), .. Enumerable.Range(0, size).Select(quantity => Beside(tried, quantity))];
            yield return points;

            probe.Solves.AddRange(points.SelectMany(point => point.Solves));
            if (points.All(point => point.IsFinite))
            {
                Learn(states, points);
            }
            else if (iteration == 0)
            {
                yield break;
            }
            else
            {
                Array.ForEach(states, state => state.Retreat());
            }
        }

        probe.DonorModes = [.. states.SelectMany(state => state.Mode)];
        probe.Features = [.. states.Select(state => state.LogMarginal)];
        double sum = problem.Problem.LogLikelihoodOffset + probe.Features.Sum();
        probe.LogLikelihood = double.IsFinite(sum) ? sum : double.NegativeInfinity;
    }

    private Probe Beside(double[] z, int quantity)
    {
        double[] shifted = [.. z];
        for (int place = problem.Prior.ParameterCount + quantity; place < z.Length; place += size)
        {
            shifted[place] += InnerStep;
        }

        return new(shifted);
    }

    private void Learn(DonorState[] states, Probe[] points)
    {
        double[] scores = new double[2 * groups.Length];
        double[] information = new double[scores.Length];
        draws.Weigh(points[0], scores, information);

        double[] logLikelihoods = new double[donors];
        double[] gradients = new double[donors * size];
        double[] curvatures = new double[donors * size * size];
        double[] slopes = new double[size];
        for (int feature = 0; feature < scores.Length; feature++)
        {
            int donor = owners[feature / 2];
            for (int i = 0; i < size; i++)
            {
                slopes[i] = LocalModel.Slope(points[0], points[i + 1], feature, InnerStep);
                gradients[(donor * size) + i] += scores[feature] * slopes[i];
            }

            Cholesky.AddOuter(curvatures.AsSpan(donor * size * size), information[feature], slopes);
        }

        for (int group = 0; group < groups.Length; group++)
        {
            logLikelihoods[owners[group]] += groups[group].LogLikelihood(DataSurface.ValueOf(points[0], group));
        }

        for (int donor = 0; donor < donors; donor++)
        {
            states[donor]
                .Learn(
                    logLikelihoods[donor],
                    gradients.AsSpan(donor * size, size),
                    curvatures.AsSpan(donor * size * size, size * size)
                );
        }
    }

    // One donor's Gauss-Newton search, which halves a step that does not gain.
    private sealed class DonorState(double[] start)
    {
        private readonly double[] step = new double[start.Length];
        private double height = double.NegativeInfinity;

        public double[] Mode { get; private set; } = start;

        public double[] Next => [.. Mode.Zip(step, (mode, own) => mode + own)];

        public bool IsSettled => double.IsFinite(height) && step.All(own => Math.Abs(own) < Settled);

        public double LogMarginal { get; private set; } = double.NegativeInfinity;

        public void Retreat() => Scale(0.3);

        public void Learn(double logLikelihood, ReadOnlySpan<double> gradient, Span<double> curvature)
        {
            double[] tried = Next;
            double reached = logLikelihood - (0.5 * Gaussian.SquaredLength(tried));
            if (!(reached >= height))
            {
                Retreat();
                return;
            }

            for (int i = 0; i < step.Length; i++)
            {
                curvature[(i * step.Length) + i] += 1;
                step[i] = gradient[i] - tried[i];
            }

            var precision = Cholesky.Of(step.Length, curvature);
            precision.Solve(step);
            Scale(Math.Min(1, LongestStep / step.Max(Math.Abs)));
            Mode = tried;
            height = reached;
            LogMarginal = reached - precision.LogDeterminant;
        }

        private void Scale(double factor)
        {
            for (int i = 0; i < step.Length; i++)
            {
                step[i] = double.IsFinite(step[i] * factor) ? step[i] * factor : 0;
            }
        }
    }
}
