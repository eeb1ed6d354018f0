class Counter {
    private int count, spare;

    /** Counts one more. */
    public void add() {
        count = Math.max(count, 0) + 1;
    }

    // This is no Javadoc.
    public Runnable printer() {
        return () -> System.out.println(String.valueOf(count).trim());
    }
}
