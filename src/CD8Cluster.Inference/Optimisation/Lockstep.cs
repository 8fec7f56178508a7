namespace CD8Cluster.Inference.Optimisation;

/// <summary>
/// Runs searches side by side, so that their solves fill the vector lanes. A search yields the probes that it needs,
/// and finds them filled when it goes on.
/// </summary>
internal static class Lockstep
{
    public static void Run(ISurface surface, IEnumerable<IEnumerable<Probe[]>> searches, int atOnce)
    {
        var waiting = new Queue<IEnumerable<Probe[]>>(searches);
        var running = new List<IEnumerator<Probe[]>>();
        while (running.Count + waiting.Count > 0)
        {
            while (running.Count < atOnce && waiting.TryDequeue(out IEnumerable<Probe[]>? next))
            {
                running.Add(next.GetEnumerator());
            }

            running.RemoveAll(search => !search.MoveNext());
            surface.Evaluate([.. running.SelectMany(search => search.Current)]);
        }
    }
}
