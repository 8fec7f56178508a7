namespace CD8Cluster.Inference.Donors;

/// <summary>
/// Completes the parameters of a draw into what one solve is given. See <see cref="Problem.InputNames"/>.
/// </summary>
internal sealed class SubjectInputs(Problem problem)
{
    private readonly DonorPrior prior = new(problem.ParameterNames, problem.Donors);
    private readonly int parameterCount = problem.Parameters.Count;

    /// <summary>
    /// For a donor like the subject, at these normal scores of the population. Zeros give the median donor.
    /// </summary>
    public void AtScores(ReadOnlySpan<double> parameters, Subject subject, ReadOnlySpan<double> z, Span<double> inputs)
    {
        parameters.CopyTo(inputs);
        prior.FromNormal(parameters, subject.Donor ?? 0, z, inputs.Slice(parameterCount, prior.Size));
        subject.Constants.CopyTo(inputs[(parameterCount + prior.Size)..]);
    }
}
