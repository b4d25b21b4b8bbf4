"""One thin rclpy shell for each executable, and what they share. Nothing else imports rclpy."""
