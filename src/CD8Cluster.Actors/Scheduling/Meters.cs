namespace CD8Cluster.Actors.Scheduling;

/// <summary>What a draw costs one thread, weighted to recent blocks.</summary>
internal sealed class DrawCost(double memory = 0.6)
{
    private const double LeastSeconds = 1e-9;
    private double seconds;
    private double draws;

    public bool IsKnown => draws > 0;

    public double Seconds => IsKnown ? Math.Max(LeastSeconds, seconds / draws) : 0;

    public void Add(long count, double busySeconds) =>
        (draws, seconds) = ((draws * memory) + count, (seconds * memory) + busySeconds);
}

/// <summary>Draws a second, with the past fading over a few seconds.</summary>
internal sealed class RateMeter(double started)
{
    private const double FadeSeconds = 4;
    private double faded;
    private double updated;

    public long Total { get; private set; }

    public void Add(long count, double now) => (faded, updated, Total) = (Faded(now) + count, now, Total + count);

    public double PerSecond(double now) =>
        now > started ? Faded(now) / (FadeSeconds * (1 - Math.Exp((started - now) / FadeSeconds))) : 0;

    private double Faded(double now) => faded * Math.Exp((updated - now) / FadeSeconds);
}
