using System.Runtime.ExceptionServices;

namespace CD8Cluster.Inference.Numerics;

/// <summary>For brief work between jobs, when the workers' cores are idle.</summary>
internal static class Concurrently
{
    /// <summary>The results are in order, and the error thrown is the one that a plain loop would have met.</summary>
    public static TResult[] Map<TItem, TResult>(IReadOnlyList<TItem> items, Func<TItem, TResult> map)
    {
        var results = new TResult[items.Count];
        var errors = new ExceptionDispatchInfo?[items.Count];
        Parallel.For(0, items.Count, item =>
        {
            try
            {
                results[item] = map(items[item]);
            }
            catch (Exception error)
            {
                errors[item] = ExceptionDispatchInfo.Capture(error);
            }
        });
        Array.Find(errors, error => error is not null)?.Throw();
        return results;
    }
}
