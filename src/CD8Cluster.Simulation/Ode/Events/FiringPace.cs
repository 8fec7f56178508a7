namespace CD8Cluster.Simulation.Ode.Events;

/// <summary>
/// Notices an event that would fire infinitely often in a finite time: a switch that chatters, or the Zeno behaviour of
/// a bouncing ball. It must be caught before rounding hides a crossing, and the ball falls through.
/// </summary>
internal struct FiringPace
{
    // Chattering: this many intervals in a row, each below this share of the time.
    private const int MaxCrowded = 50;
    private const double CrowdedShare = 1e-10;

    // Zeno: at least this many intervals in a row, each shorter than the last, down to this share of the first.
    private const int MinShrinking = 4;
    private const double ShrunkShare = 1e-5;

    private bool hasFired;
    private double lastTime;
    private double lastInterval;
    private double longestInterval;
    private int crowded;
    private int shrinking;

    /// <summary>Notes a firing. <paramref name="timeScale"/> stands in for the time while that is near zero.</summary>
    public bool IsEndless(double time, double timeScale)
    {
        double interval = hasFired ? time - lastTime : 0;
        hasFired = true;
        lastTime = time;
        if (interval == 0)
        {
            return false;
        }

        crowded = interval < CrowdedShare * Math.Max(time, timeScale) ? crowded + 1 : 0;
        shrinking = interval < lastInterval ? shrinking + 1 : 0;
        longestInterval = shrinking == 0 ? interval : longestInterval;
        lastInterval = interval;
        return crowded >= MaxCrowded || (shrinking >= MinShrinking && interval < ShrunkShare * longestInterval);
    }
}
