namespace CD8Cluster.Inference.Jobs;

/// <summary>
/// Where a job lies in a longer piece of work, for showing progress. It is no part of the job's identity.
/// </summary>
/// <param name="From">The share of the whole that is done when it starts.</param>
/// <param name="To">The share when it ends.</param>
/// <param name="Text">What is being done.</param>
internal sealed record JobPlace(double From, double To, string Text)
{
    /// <summary>The stretch between two shares of this one.</summary>
    public JobPlace Part(double from, double to, string? text = null) =>
        new(From + (from * (To - From)), From + (to * (To - From)), text ?? Text);
}
