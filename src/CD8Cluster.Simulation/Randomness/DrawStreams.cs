namespace CD8Cluster.Simulation.Randomness;

/// <summary>The random stream that a simulator may use for each draw of a batch.</summary>
/// <param name="key">The job's key.</param>
/// <param name="firstDraw">The index, in the job, of the batch's first draw.</param>
internal readonly ref struct DrawStreams(StreamKey key, long firstDraw)
{
    // Priors and noise use the parts from 0 up, so simulators count down from here.
    private const int FirstPart = -1;

    private readonly ReadOnlySpan<int> places;
    private readonly int experiment;

    private DrawStreams(StreamKey key, long firstDraw, ReadOnlySpan<int> places, int experiment)
        : this(key, firstDraw)
    {
        this.places = places;
        this.experiment = experiment;
    }

    /// <summary>Whether these draws have been solved before, for another experiment.</summary>
    public bool IsRepeat => experiment > 0;

    public RandomStream this[int draw] => key.Stream(firstDraw + PlaceOf(draw), FirstPart - experiment);

    /// <summary>Its place in the whole batch, which is the same for every experiment.</summary>
    public int PlaceOf(int draw) => places.IsEmpty ? draw : places[draw];

    /// <summary>
    /// Independent streams for one experiment, in which only the draws at these places of the batch are solved.
    /// </summary>
    public DrawStreams For(int experiment, ReadOnlySpan<int> places) => new(key, firstDraw, places, experiment);
}
