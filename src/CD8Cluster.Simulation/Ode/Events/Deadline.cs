namespace CD8Cluster.Simulation.Ode.Events;

/// <summary>
/// When a delay runs out. In binary 0.1 + 0.2 is a hair above 0.3, which would put the event after a measurement or
/// another event that was meant for the same instant.
/// </summary>
internal static class Deadline
{
    private const double PartsOfAUnit = 1e9;
    private const double RoundingShare = 5e-16;

    public static double After(double time, double delay)
    {
        if (delay == 0)
        {
            return time;
        }

        // A trigger such as t > 1 turns just after 1, and so its delay runs out just after a round time too.
        double before = Math.BitDecrement(time);
        bool isJustAfter = Nearest(time) != time && Nearest(before) == before;
        return isJustAfter ? Math.BitIncrement(Snap(before + delay)) : Snap(time + delay);
    }

    private static double Nearest(double time) => Math.Round(time * PartsOfAUnit) / PartsOfAUnit;

    private static double Snap(double time) =>
        Math.Abs(Nearest(time) - time) <= RoundingShare * time ? Nearest(time) : time;
}
